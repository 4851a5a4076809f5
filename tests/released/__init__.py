from pathlib import Path

SAMPLES = Path(__file__).with_name("samples")
