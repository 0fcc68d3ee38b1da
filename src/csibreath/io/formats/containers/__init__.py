"""CSI that comes as arrays: NumPy, MATLAB and HDF5 files, and tables of amplitudes."""
