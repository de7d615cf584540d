"""Output elements, our own components, and the binding of widgets to callbacks."""
