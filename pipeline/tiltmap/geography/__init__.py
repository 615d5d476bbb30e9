"""Countries, coasts and the masks made from them, all offline."""
