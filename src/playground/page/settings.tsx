/** The fields that choose the machine and the program. */
import catalogue from "playground:catalogue";
import { useRef } from "preact/hooks";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { counted, formatSize, parseSize } from "../../base/units.js";
import { GUEST_FILE, MAX_COPIES, POLICY_FILE } from "../setup.js";
import { Editor, type Mark } from "./editor.js";
import { Panel, SaveButton } from "./panel.js";
import type { Editing } from "./use-setup.js";

const RAM_SIZES = "64K 68K 72K 80K 96K 128K 144K 192K 256K 384K 512K 1M 2M 4M 8M 16M 32M".split(" ");

/** Values of a menu that no built-in name can clash with. */
const OWN = "(own)";
const FILE = "(file)";

interface Option {
  name: string;
  label?: string;
  summary?: string;
}

/** A link may hold a value that is not among the options, such as a policy with settings. */
function Menu(props: { label: string; value: string; options: readonly Option[]; onChange(value: string): void }) {
  const { label, value, options, onChange } = props;
  const chosen = options.find(({ name }) => name === value);
  return (
    <label class="field">
      <span>{label}</span>
      <select
        aria-label={label}
        value={value}
        title={chosen?.summary}
        onChange={({ currentTarget }) => onChange(currentTarget.value)}
      >
        {(chosen ? options : [...options, { name: value }]).map(({ name, label = name, summary }) => (
          <option key={name} value={name} title={summary}>
            {label}
          </option>
        ))}
      </select>
    </label>
  );
}

function ramOption(name: string): Option {
  const bytes = parseSize(name) ?? 0;
  return { name, label: formatSize(bytes), summary: counted(bytes / PAGE_SIZE, "frame") };
}

export function MachineSettings({ setup, drafts, change }: Editing) {
  const { ram, policy, prefetch, device, pool } = setup;
  const policies = [...catalogue.policies.filter(({ name }) => name !== "min"), { name: OWN, label: "your own…" }];
  const poolBox = (
    <label class="check" title="Evict ahead of need, so that a fault seldom waits for a write">
      <input type="checkbox" checked={pool} onChange={({ currentTarget }) => change({ pool: currentTarget.checked })} />
      Keep a pool of free frames
    </label>
  );
  return (
    <Panel title="Machine" aside={poolBox}>
      <div class="fields">
        <Menu label="RAM" value={ram} options={RAM_SIZES.map(ramOption)} onChange={(ram) => change({ ram })} />
        <Menu
          label="Policy"
          value={typeof policy === "string" ? policy : OWN}
          options={policies}
          onChange={(name) => change({ policy: name === OWN ? drafts.policy : name })}
        />
        <Menu
          label="Prefetcher"
          value={prefetch}
          options={catalogue.prefetchers}
          onChange={(prefetch) => change({ prefetch })}
        />
        <Menu label="Device" value={device} options={catalogue.devices} onChange={(device) => change({ device })} />
      </div>
    </Panel>
  );
}

export function PolicySource({ setup: { policy }, change, mark }: Editing & { mark?: Mark }) {
  if (typeof policy === "string") return null;
  return (
    <Panel title="Your policy" aside={<SaveButton name={POLICY_FILE} text={policy.source} />}>
      <Editor
        label="The policy's source"
        language="typescript"
        text={policy.source}
        mark={mark}
        onChange={(source) => change({ policy: { source } })}
      />
    </Panel>
  );
}

export function ProgramSettings({
  setup,
  drafts,
  change,
  mark,
  onFile,
}: Editing & { mark?: Mark; onFile(file: File): void }) {
  const { program, args, copies } = setup;
  const { assembly, file } = drafts;
  const picker = useRef<HTMLInputElement>(null);
  const guest = "guest" in program ? catalogue.guests.find(({ name }) => name === program.guest) : undefined;
  const shownFile = "file" in program ? program : file;
  const programs = [
    { name: OWN, label: "assembly" },
    ...(shownFile ? [{ name: FILE, label: shownFile.file }] : []),
    ...catalogue.guests,
  ];
  const choose = (name: string): void =>
    change({
      program: name === OWN ? assembly : name === FILE ? shownFile : { guest: name },
      args: "",
      lesson: undefined,
    });
  const counts = Array.from({ length: MAX_COPIES }, (_, index) => ({ name: String(index + 1) }));
  const buttons = (
    <span>
      <button
        type="button"
        class="quiet"
        title="A static ELF file, assembly or a policy"
        onClick={() => picker.current?.click()}
      >
        Open or drop a file
      </button>
      {"source" in program && <SaveButton name={GUEST_FILE} text={program.source} />}
    </span>
  );
  return (
    <Panel title="Program" aside={buttons}>
      <input
        ref={picker}
        type="file"
        hidden
        onChange={({ currentTarget }) => {
          if (currentTarget.files?.length) onFile(currentTarget.files[0]);
          currentTarget.value = "";
        }}
      />
      {"source" in program && (
        <Editor
          label="The program's source"
          language="assembly"
          text={program.source}
          mark={mark}
          onChange={(source) => change({ program: { source } })}
        />
      )}
      <div class="fields program">
        <Menu
          label="Guest"
          value={"source" in program ? OWN : "file" in program ? FILE : program.guest}
          options={programs}
          onChange={choose}
        />
        <label class="field">
          <span>Arguments</span>
          <input
            value={args}
            spellcheck={false}
            autocapitalize="off"
            onInput={({ currentTarget }) => change({ args: currentTarget.value })}
          />
        </label>
        <Menu label="Copies" value={String(copies)} options={counts} onChange={(n) => change({ copies: Number(n) })} />
      </div>
      {guest && (
        <p class="soft">
          It {guest.summary.replace(/^a /, "is a ")}. {guest.usage && "Its arguments, with their defaults: "}
          <code>{guest.usage}</code>
        </p>
      )}
      {"file" in program && <p class="soft">An ELF file of {formatSize(program.bytes.length)}.</p>}
    </Panel>
  );
}
