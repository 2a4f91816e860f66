"""The HDF5 run file: its layout, its one writer and its readers."""
