"""What people read of a result: explanations, charts, and the HTML, Word and Excel files."""
