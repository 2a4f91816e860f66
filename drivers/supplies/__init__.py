"""DC supplies for the preheater."""
