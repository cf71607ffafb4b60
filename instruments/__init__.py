"""The registers (customers, instruments, standards), and the ground that every layer above shares."""
