"""Tests on one series. The name is singular because `stats.unit_roots` is a public function."""
