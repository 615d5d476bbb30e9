"""Every option, declared once for Python, the command line and config files."""
