"""A model railway's axle sensor of two light barriers, and its LocoNet node. Not fail-safe."""
