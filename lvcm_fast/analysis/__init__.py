"""Reading results: everything here works on Datasets."""
