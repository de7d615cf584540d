// What the scripts find on the page, for the type checker.

/** An element on which a script keeps its state between redraws. */
type Box = HTMLElement & Record<string, any>;

interface Window {
  Plotly?: any;
  [name: `srgm${string}`]: any;
}

/** What Streamlit hands to a component's script. */
interface Mounting {
  name: string;
  parentElement: HTMLElement;
  data: any;
  setStateValue(name: string, value: unknown): void;
  setTriggerValue(name: string, value: unknown): void;
}
