import { render } from "preact";
import { App } from "./app.tsx";
import { pollStreams } from "./state/streams.ts";

pollStreams();
render(<App />, document.body);
