/** The set-up on the page. The address bar follows it, so that reloading and going back lose nothing. */
import { useEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../../base/errors.js";
import { FIRST_POLICY, foreignCode, LESSONS } from "../lessons.js";
import { fragmentOf, setupOf } from "../link.js";
import type { Setup } from "../setup.js";

/** Browsers limit how often the address may change. */
const SAVE_AFTER_MS = 400;

/** The last code of each kind, so that an editor's text outlasts a look at something else. */
interface Drafts {
  policy: Setup["policy"];
  assembly: Setup["program"];
  file?: Extract<Setup["program"], { file: string }>;
}

export interface Editing {
  setup: Setup;
  drafts: Drafts;
  change(changes: Partial<Setup>): void;
}

interface State {
  setup: Setup;
  /** It holds code from a link, which the reader has not agreed to run. */
  isHeld: boolean;
  /** What was wrong with the link that the page was opened by. */
  linkError?: string;
}

function fromLink(link: string): State {
  const setup = setupOf(link);
  return { setup, isHeld: foreignCode(setup).length > 0 };
}

/** Agreement is kept in the entry of the browser's history, which no link can fill in. */
function fromAddress(): State {
  const first = { setup: LESSONS[0].setup, isHeld: false };
  if (location.hash === "") return first;
  try {
    const state = fromLink(location.hash);
    return history.state?.agreedTo === location.hash ? { ...state, isHeld: false } : state;
  } catch (error) {
    return { ...first, linkError: messageOf(error) };
  }
}

function save({ setup, isHeld }: State, how: "pushState" | "replaceState"): void {
  const fragment = fragmentOf(setup) ?? "#";
  try {
    history[how](isHeld ? null : { agreedTo: fragment }, "", fragment);
  } catch {
    // A page in a sandboxed frame may not change its address, and works without.
  }
}

/** Code that the reader has not agreed to is never a draft, or it could come back later and run. */
function useDrafts({ setup: { policy, program }, isHeld }: State): Drafts {
  const drafts = useRef<Drafts>({ policy: { source: FIRST_POLICY }, assembly: LESSONS[0].setup.program }).current;
  if (isHeld) return drafts;
  if (typeof policy !== "string") drafts.policy = policy;
  if ("source" in program) drafts.assembly = program;
  if ("file" in program) drafts.file = program;
  return drafts;
}

export function useSetup() {
  const [state, setState] = useState(fromAddress);
  const drafts = useDrafts(state);

  useEffect(() => {
    const follow = () => setState(fromAddress());
    addEventListener("popstate", follow);
    return () => removeEventListener("popstate", follow);
  }, []);

  useEffect(() => {
    if (state.linkError || (state.setup === LESSONS[0].setup && location.hash === "")) return undefined;
    const timer = setTimeout(() => save(state, "replaceState"), SAVE_AFTER_MS);
    return () => clearTimeout(timer);
  }, [state]);

  const goTo = (next: State): void => {
    save(state, "replaceState");
    save(next, "pushState");
    setState(next);
  };
  return {
    ...state,
    drafts,
    change: (changes: Partial<Setup>) => setState(({ setup, isHeld }) => ({ setup: { ...setup, ...changes }, isHeld })),
    agree: () => setState(({ setup }) => ({ setup, isHeld: false })),
    replace: (setup: Setup) => goTo({ setup, isHeld: false }),
    /** Throws an InputError if the link is no good. */
    openLink: (link: string) => goTo(fromLink(link)),
  };
}
