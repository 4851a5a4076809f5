"""What any project could use: nothing here is about this unit."""
