"""The frozen results of a run, which feed the warehouse, the JSON, the alerts and the pages."""
