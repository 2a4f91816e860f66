"""Wire-level instrument emulators, written from the manuals and never compared with hardware."""
