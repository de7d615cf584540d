"""The frame around every page: navigation, the sidebar and the heading."""
