"""What the report says, section by section. Each adds its blocks for the findings of a run."""
