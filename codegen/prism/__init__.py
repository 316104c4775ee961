"""The PRISM target."""
