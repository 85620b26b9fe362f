"""What is kept of a measure's answers, and how to read it. A new kind is a file here, in `kinds`, and in `views`."""
