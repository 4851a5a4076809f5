import gc


def pytest_collection_finish():
    """Gateware is many small objects, and each sweep for garbage would visit every test as well."""
    gc.freeze()
    gc.set_threshold(100_000)
