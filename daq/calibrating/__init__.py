"""The procedures of calibration runs: a module for each plan table, with its class as `PROCEDURE`."""
