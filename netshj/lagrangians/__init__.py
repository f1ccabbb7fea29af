"""What a Lagrangian is, and its form as arrays."""
