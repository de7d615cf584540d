"""The Streamlit layer: session state, input widgets and output."""
