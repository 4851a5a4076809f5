"""What a whole chip adds to an assembly: pads, the choice of pins, LEDs and the demo."""
