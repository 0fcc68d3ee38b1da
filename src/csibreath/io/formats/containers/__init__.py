"""CSI that comes as arrays: NumPy, MATLAB, HDF5 and JSON files."""
