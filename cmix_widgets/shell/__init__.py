"""What the explorers share: the base class, controls, background work, code and closing."""
