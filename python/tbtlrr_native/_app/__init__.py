"""What is made for people: the sorted folder, the pages, and folders of copies."""
