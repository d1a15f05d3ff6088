/** A CodeMirror editor that marks the line about to run, and lines with errors. Tab leaves it, as it does any field. */
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { gas } from "@codemirror/legacy-modes/mode/gas";
import { typescript } from "@codemirror/legacy-modes/mode/javascript";
import { Compartment, EditorState, type Text } from "@codemirror/state";
import { Decoration, EditorView, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import { useLayoutEffect, useRef } from "preact/hooks";

const LANGUAGES = { assembly: StreamLanguage.define(gas), typescript: StreamLanguage.define(typescript) };
const marks = new Compartment();

/** A line, counted from 1, and what is special about it. */
export interface Mark {
  line: number;
  kind: "current" | "wrong";
}

interface Props {
  label: string;
  language: keyof typeof LANGUAGES;
  text: string;
  mark?: Mark;
  onChange(text: string): void;
}

function startOf(text: Text, mark?: Mark): number | undefined {
  return mark && mark.line >= 1 && mark.line <= text.lines ? text.line(mark.line).from : undefined;
}

/** Scrolls the editor alone. CodeMirror's own way would scroll the page too. */
function reveal(view: EditorView, position: number): void {
  const { top, bottom } = view.lineBlockAt(position);
  const { scrollTop, clientHeight } = view.scrollDOM;
  if (top < scrollTop || bottom + 8 > scrollTop + clientHeight) view.scrollDOM.scrollTop = top - clientHeight / 2;
}

export function Editor({ label, language, text, mark, onChange }: Props) {
  const parent = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView | undefined>(undefined);
  const tell = useRef(onChange);
  tell.current = onChange;

  useLayoutEffect(() => {
    view.current = new EditorView({ parent: parent.current ?? undefined });
    return () => view.current?.destroy();
  }, []);

  useLayoutEffect(() => {
    const state = view.current?.state;
    if (state?.doc.toString() === text && state.facet(EditorView.updateListener).length > 0) return;
    const extensions = [
      lineNumbers(),
      highlightSpecialChars(),
      EditorView.lineWrapping,
      history(),
      keymap.of([...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap]),
      LANGUAGES[language],
      syntaxHighlighting(classHighlighter),
      EditorView.contentAttributes.of({ "aria-label": label }),
      EditorView.updateListener.of((update) => update.docChanged && tell.current(update.state.doc.toString())),
      marks.of([]),
    ];
    view.current?.setState(EditorState.create({ doc: text, extensions }));
  }, [text]);

  useLayoutEffect(() => {
    if (!view.current) return;
    const start = startOf(view.current.state.doc, mark);
    const lines = start === undefined ? [] : [Decoration.line({ class: mark?.kind }).range(start)];
    view.current.dispatch({ effects: marks.reconfigure(EditorView.decorations.of(Decoration.set(lines))) });
    if (start !== undefined && !view.current.hasFocus) reveal(view.current, start);
  }, [text, mark?.line, mark?.kind]);

  return <div class="editor" ref={parent} />;
}
