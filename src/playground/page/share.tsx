/** The dialog that makes a link to the set-up, and opens one that was made elsewhere. */
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { messageOf } from "../../base/errors.js";
import { fragmentOf } from "../link.js";
import type { Setup } from "../setup.js";

interface Props {
  setup: Setup;
  change(changes: Partial<Setup>): void;
  openLink(link: string): void;
  onClose(): void;
}

export function ShareDialog({ setup, change, openLink, onClose }: Props) {
  const dialog = useRef<HTMLDialogElement>(null);
  const field = useRef<HTMLInputElement>(null);
  const [copied, setCopied] = useState<string>();
  const [pasted, setPasted] = useState("");
  const [error, setError] = useState<string>();
  const fragment = useMemo(() => fragmentOf(setup), [setup]);
  const link = fragment && location.href.split("#")[0] + fragment;
  useLayoutEffect(() => dialog.current?.showModal(), []);

  // Where the clipboard is refused, the link is at least selected.
  const copy = (text: string): void => {
    field.current?.select();
    navigator.clipboard?.writeText(text).then(
      () => setCopied(text),
      () => {},
    );
  };
  const open = (event: Event): void => {
    event.preventDefault();
    try {
      openLink(pasted);
      dialog.current?.close();
    } catch (thrown) {
      setError(messageOf(thrown));
    }
  };
  return (
    <dialog ref={dialog} aria-labelledby="share" onClose={onClose}>
      <h2 id="share">Share this set-up</h2>
      <label class="field">
        A note for the reader, if you like
        <textarea
          rows={3}
          value={setup.note ?? ""}
          onInput={({ currentTarget }) => change({ note: currentTarget.value || undefined })}
        />
      </label>
      {link ? (
        <div class="row">
          <label class="field">
            The link holds the program, the policy and the machine
            <input ref={field} readOnly value={link} />
          </label>
          <button type="button" class="primary" onClick={() => copy(link)}>
            {copied === link ? "Copied" : "Copy"}
          </button>
        </div>
      ) : (
        <p class="problem">This program is too large for a link. Send its file, which readers can drop on the page.</p>
      )}
      {location.protocol === "file:" && (
        <p class="soft">This page is a file on your computer, so others must paste the link into their own copy.</p>
      )}
      <h2>Open a link</h2>
      <form class="row" onSubmit={open}>
        <label class="field">
          A link from any copy of the playground
          <input value={pasted} onInput={({ currentTarget }) => setPasted(currentTarget.value)} />
        </label>
        <button type="submit">Open</button>
      </form>
      {error && (
        <p class="problem" role="alert">
          {error}
        </p>
      )}
      <button type="button" class="close" onClick={() => dialog.current?.close()}>
        Close
      </button>
    </dialog>
  );
}
