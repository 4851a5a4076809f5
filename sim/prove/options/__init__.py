"""What each option for the field promises of one channel, for all inputs, `duty` included."""
