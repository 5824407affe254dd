"""What a few of the explorers share. What all of them share is in `shell/`."""
