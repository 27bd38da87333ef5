PYTHONPATH=$SOURCE/tests/e2e exec python3 -B "$SOURCE/tests/chips/um83c001/captures.py"
