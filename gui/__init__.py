"""Qt windows. They watch the engine and send it requests."""
