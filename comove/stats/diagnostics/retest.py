"""The verdict's test once more, with some setting changed."""

from dataclasses import replace

from comove.stats.specification import Specification
from comove.stats.table import Table
from comove.stats.verdict.bootstrap import BootstrapTest, bootstrap_test

# An analysis may repeat the test a dozen times, and needs only the rough size of each p-value.
REPLICATES = 199


def retest(table: Table, specification: Specification) -> BootstrapTest:
    """The verdict's test of a changed table or specification. No variable is set aside."""
    return bootstrap_test(table.values, table.names, table.terms, replace(specification, replicates=REPLICATES, seed=0))
