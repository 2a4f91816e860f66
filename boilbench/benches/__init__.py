"""Each bench's simulator, with the rig and plan files that go with it or start a real one."""
