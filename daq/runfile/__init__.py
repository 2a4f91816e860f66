"""The HDF5 run file: its layout, its one writer and its readers.

h5py is imported where it is first needed, so that reducing another logger's file does not wait for it.
"""
