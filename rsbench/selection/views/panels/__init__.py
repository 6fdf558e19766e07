"""The plots of an answer. Each module offers the panels that suit one kind of data, or none."""
