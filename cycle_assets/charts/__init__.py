"""Charts. A module here adds its own with the decorators in `catalogue`."""
