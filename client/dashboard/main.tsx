import { render } from "preact";
import { App } from "./app.tsx";
import { learnAccess } from "./state/access.ts";
import { pollStreams } from "./state/streams.ts";

pollStreams();
learnAccess();
render(<App />, document.body);
