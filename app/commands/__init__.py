"""One module a command. Each holds a click command named `command`."""
