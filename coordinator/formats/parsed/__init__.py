"""What readers gather, and the rules that turn it into a layout, whatever the format."""
