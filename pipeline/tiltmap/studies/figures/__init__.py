"""The figures of the studies. Each module named after one has `draw(study, folder)`."""
