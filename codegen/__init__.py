"""Writing a model's formulas out: a folder for each target, with its printer and its templates."""
