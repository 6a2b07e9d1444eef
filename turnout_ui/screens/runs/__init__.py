"""The parts of the Models page. Each module has a `render`."""
