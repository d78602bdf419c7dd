"""The small jobs that the plugin asks of the engine."""
