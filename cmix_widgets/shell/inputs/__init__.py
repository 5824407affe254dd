"""What a person sets an explorer with: sliders, boxes, buttons and players."""
