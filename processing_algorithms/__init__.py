"""One Processing algorithm a file. The package is installed inside the plugin."""
