"""What a schedule shows, worked out once for the page, the pictures and the lists."""
