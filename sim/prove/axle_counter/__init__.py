"""The axle counter never shows clear with an axle in its section."""
