"""What the rig, plan and calibration files say."""
