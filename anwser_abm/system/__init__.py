"""What a banking system is, and how the paper builds one."""
