/** The whole page: the set-up on one side, and the machine on the other. */
import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../base/errors.js";
import { foreignCode, LESSONS, type Lesson } from "../lessons.js";
import { GUEST_FILE, POLICY_FILE, programName, type Setup } from "../setup.js";
import { Comparison } from "./comparison.js";
import { Controls } from "./controls.js";
import { PageWalk, Registers } from "./cpu.js";
import type { Mark } from "./editor.js";
import { changesFrom } from "./files.js";
import { Frames } from "./frames.js";
import { FaultRate, RunQueue, Swap } from "./kernel.js";
import { Panel } from "./panel.js";
import { MachineSettings, PolicySource, ProgramSettings } from "./settings.js";
import { ShareDialog } from "./share.js";
import { capitalised, Output, Story } from "./story.js";
import { type Machine, useMachine } from "./use-machine.js";
import { type Editing, useSetup } from "./use-setup.js";

const STUCK = "the machine does not answer; look for an endless loop in your policy";

function LessonText({ lesson, setup, drafts, change }: Editing & { lesson: Lesson }) {
  const isChosen = (variant: Partial<Setup>): boolean =>
    Object.entries(variant).every(([key, value]) => {
      const present = setup[key as keyof Setup];
      return typeof value === "object" ? typeof present === "object" : value === present;
    });
  const choose = (variant: Partial<Setup>): void => {
    if (!isChosen(variant))
      change(typeof variant.policy === "object" ? { ...variant, policy: drafts.policy } : variant);
  };
  return (
    <Panel title={lesson.title} class="lead">
      {lesson.paragraphs.map((text) => (
        <p key={text}>{text}</p>
      ))}
      <div class="variants">
        {Object.entries(lesson.variants).map(([label, variant]) => (
          <button key={label} type="button" aria-pressed={isChosen(variant)} onClick={() => choose(variant)}>
            {label}
          </button>
        ))}
      </div>
    </Panel>
  );
}

function Consent({ setup, agree, refuse }: { setup: Setup; agree(): void; refuse(): void }) {
  const names = { program: `a program (${programName(setup)})`, policy: "a policy in JavaScript" };
  const parts = foreignCode(setup).map((part) => names[part]);
  return (
    <section class="consent" role="alert">
      <h2>This link brings {parts.join(" and ") || "code"}</h2>
      <p>
        None of it has run, and you can read any source below first. The code would be kept away from the network and
        from your files, but it could keep your computer busy.
      </p>
      <button type="button" class="primary" onClick={agree}>
        Allow this code
      </button>{" "}
      <button type="button" onClick={refuse}>
        Discard it
      </button>
    </section>
  );
}

function MachinePanels({ machine, ...editing }: Editing & { machine: Machine }) {
  const { snapshot, walk, target, isBusy, isCurrent } = machine;
  return (
    <>
      <div class="column middle">
        <MachineSettings {...editing} />
        {snapshot && (
          <div class={isCurrent ? "column lead" : "column lead stale"}>
            <Frames snapshot={snapshot} walk={walk} />
            <Story snapshot={snapshot} isBusy={isBusy} />
            <Output text={snapshot.output} />
          </div>
        )}
      </div>
      {snapshot && (
        <div class={isCurrent ? "column last" : "column last stale"}>
          <Registers snapshot={snapshot} />
          <PageWalk snapshot={snapshot} target={target} walk={walk} />
          <RunQueue snapshot={snapshot} />
          <FaultRate snapshot={snapshot} />
          <Swap snapshot={snapshot} />
        </div>
      )}
    </>
  );
}

/** The line of a file that an error is about. Sucrase ends its message with the line and the column. */
function wrongLine(error: string | undefined, file: string): Mark | undefined {
  const line = error?.includes(`${file}:`) && /^[\w.]+:(\d+):|\((\d+):\d+\)$/.exec(error);
  return line ? { line: Number(line[1] ?? line[2]), kind: "wrong" } : undefined;
}

export function App() {
  const { isHeld, linkError, agree, replace, openLink, ...editing } = useSetup();
  const { setup, change } = editing;
  const machine = useMachine(setup, isHeld);
  const [isSharing, setSharing] = useState(false);
  const [fileError, setFileError] = useState<string>();
  const lesson = LESSONS.find(({ id }) => id === setup.lesson);
  useEffect(() => setFileError(undefined), [setup]);

  const openFile = (file: File): void => {
    changesFrom(file).then(change, (error) => setFileError(messageOf(error)));
  };
  useEffect(() => {
    const onDrag = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      if (event.type === "drop") openFile(event.dataTransfer.files[0]);
    };
    // They come before the editor's own, which would paste the file's text.
    for (const type of ["dragover", "drop"] as const) addEventListener(type, onDrag, { capture: true });
  }, []);

  const line = machine.isCurrent && !machine.isBusy ? machine.snapshot?.next?.line : undefined;
  const isStuck = machine.isSilent && typeof setup.policy !== "string";
  const problem = fileError ?? linkError ?? machine.error ?? (isStuck ? STUCK : undefined);
  return (
    <>
      <header class="top">
        <h1>
          Faultline <span class="subtitle">playground</span>
        </h1>
        <select
          aria-label="Lesson"
          value={lesson?.id ?? ""}
          onChange={({ currentTarget }) => replace(LESSONS[currentTarget.selectedIndex].setup)}
        >
          {LESSONS.map(({ id, title }) => (
            <option key={id} value={id}>
              {title}
            </option>
          ))}
          {!lesson && (
            <option value="" disabled>
              Choose a lesson
            </option>
          )}
        </select>
        <button type="button" onClick={() => setSharing(true)}>
          Share
        </button>
      </header>
      <div class="sticky">
        <Controls machine={machine} isHeld={isHeld} />
        {problem && (
          <p class="problem" role="alert">
            {problem.replace(/^(the|this|cannot) /, capitalised)}
          </p>
        )}
      </div>
      {isHeld && <Consent setup={setup} agree={agree} refuse={() => replace(LESSONS[0].setup)} />}
      <main aria-busy={machine.isWaiting || machine.isBusy || !(machine.isCurrent || machine.error || isHeld)}>
        <div class="column first">
          {setup.note && (
            <Panel title="A note from the link" class="lead">
              <p class="note">{setup.note}</p>
            </Panel>
          )}
          {lesson && <LessonText lesson={lesson} {...editing} />}
          <Comparison key={setup.lesson} result={machine.isCurrent ? machine.snapshot?.result : undefined} />
          <PolicySource {...editing} mark={wrongLine(machine.error, POLICY_FILE)} />
          <ProgramSettings
            {...editing}
            onFile={openFile}
            mark={wrongLine(machine.error, GUEST_FILE) ?? (line ? { line, kind: "current" } : undefined)}
          />
        </div>
        <MachinePanels machine={machine} {...editing} />
      </main>
      {isSharing && <ShareDialog change={change} setup={setup} openLink={openLink} onClose={() => setSharing(false)} />}
    </>
  );
}
