/** The registers, and the walk from CR3 to a frame. */
import { useMemo, useRef } from "preact/hooks";
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { formatAddress } from "../../base/units.js";
import type { RegistersView } from "../../run/inspect/views.js";
import type { Snapshot, Target } from "../messages.js";
import { Bit } from "./frames.js";
import { Panel } from "./panel.js";

/** Addresses of a process are below this. */
const ADDRESS_ENDS = { i386: 2 ** 32, "x86-64": 2 ** 47 };

function textsOf({ mode, general, ip, flags, cr2, cr3 }: RegistersView): Record<string, string> {
  const bits = mode === "i386" ? 32 : 64;
  const hex = (value: number | bigint) => BigInt.asUintN(bits, BigInt(value)).toString(16).padStart(8, "0");
  return {
    CR2: hex(cr2),
    CR3: hex((cr3 ?? 0) * PAGE_SIZE),
    [mode === "i386" ? "EIP" : "RIP"]: hex(ip),
    FLAGS: hex(flags),
    ...Object.fromEntries(general.map(({ name, value }) => [name.toUpperCase(), hex(value)])),
  };
}

export function Registers({ snapshot: { registers, reason, counts } }: { snapshot: Snapshot }) {
  const texts = registers ? textsOf(registers) : {};
  // What they were at the last place where the machine stood.
  const last = useRef(texts);
  const before = useMemo(() => last.current, [reason, counts.simulatedNs, counts.instructions]);
  last.current = texts;
  return (
    <Panel title="Registers" aside={registers && <span class="soft">thread {registers.tid}</span>}>
      {!registers && <p class="soft">No thread has the CPU.</p>}
      <dl class={`registers ${registers?.mode}`}>
        {Object.entries(texts).map(([name, text]) => (
          <div key={name} class={reason !== "start" && text !== (before[name] ?? text) ? "changed" : undefined}>
            <dt>{name}</dt>
            <dd>{text}</dd>
          </div>
        ))}
      </dl>
    </Panel>
  );
}

interface WalkProps {
  snapshot: Snapshot;
  target: Target | undefined;
  walk(target: Target | undefined): void;
}

export function PageWalk({ snapshot, target, walk: setTarget }: WalkProps) {
  const { walk, registers } = snapshot;
  if (!walk || !registers) return null;
  const { address, entries, frame, pid } = walk;
  const onChange = ({ currentTarget }: Event): void => {
    const field = currentTarget as HTMLInputElement;
    const text = field.value.trim();
    const typed = /^(0x)?[\da-f]+$/i.test(text) ? Number.parseInt(text, 16) : Number.NaN;
    const isAddress = typed < ADDRESS_ENDS[registers.mode];
    field.setCustomValidity(isAddress || text === "" ? "" : "Give a user address in hexadecimal, such as 0x08049000.");
    if (field.reportValidity()) setTarget(isAddress ? { address: typed } : undefined);
  };
  const field = (
    <input
      class="address"
      aria-label="The address to walk"
      title="Type an address, or leave this empty to follow the faults"
      key={target?.address}
      defaultValue={target ? formatAddress(target.address) : ""}
      placeholder={formatAddress(address)}
      spellcheck={false}
      onChange={onChange}
    />
  );
  return (
    <Panel title="Page walk" aside={field}>
      <ol class="walk">
        <li>
          <code>CR3</code>
          <span class="soft">of pid {pid}</span>
          <span class="to">{entries.length > 0 ? `→ frame ${entries[0].table}` : "no tables yet"}</span>
        </li>
        {entries.map((entry) => (
          <li key={entry.level} title={entry.value}>
            <code>
              {entry.level}[{entry.index}]
            </code>
            <span class="bits">
              <Bit name="P" isSet={entry.present} />
              <Bit name="W" isSet={entry.writable} />
              <Bit name="U" isSet={entry.user} />
              <Bit name="A" isSet={entry.accessed} />
              {entry.level === "PTE" && <Bit name="D" isSet={entry.dirty} />}
              {entry.noExecute && <Bit name="XD" isSet />}
            </span>
            {entry.present ? <span class="to">→ frame {entry.frame}</span> : <span class="to absent">not present</span>}
          </li>
        ))}
      </ol>
      <p>
        <code>{formatAddress(address)}</code>{" "}
        {frame === undefined ? (
          "has no frame, so using it faults."
        ) : (
          <>
            is at <code>{formatAddress(frame * PAGE_SIZE + (address % PAGE_SIZE))}</code> in RAM.
          </>
        )}
      </p>
      <p class="soft">Present, Writable, User, Accessed, Dirty{entries.at(-1)?.noExecute && ", eXecute-Disable"}</p>
    </Panel>
  );
}
