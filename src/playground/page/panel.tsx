import type { ComponentChildren } from "preact";
import { download } from "./files.js";

export function Panel(props: {
  title: string;
  class?: string;
  aside?: ComponentChildren;
  children: ComponentChildren;
}) {
  return (
    <section class={`panel ${props.class ?? ""}`} aria-label={props.title}>
      <header>
        <h2>{props.title}</h2>
        {props.aside}
      </header>
      {props.children}
    </section>
  );
}

export function SaveButton({ name, text }: { name: string; text: string }) {
  return (
    <button type="button" class="quiet" onClick={() => download(name, text)}>
      Save {name}
    </button>
  );
}
