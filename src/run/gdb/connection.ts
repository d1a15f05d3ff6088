/** The framing of GDB's remote protocol: `$payload#checksum`. Payloads have one character a byte. */
import { createServer, type Socket } from "node:net";
import { InputError } from "../../base/errors.js";

/** The most that GDB is told it may send, or ask for, at once. */
export const MAX_PACKET_BYTES = 1 << 16;

const LOOPBACK = "127.0.0.1";
const CTRL_C = "\x03";
/** A character outside a packet, or a whole packet with its checksum. */
const TOKEN = /^[^$]|^\$([^#]*)#(..)/s;

export const hexByte = (value: number): string => value.toString(16).padStart(2, "0");
export const hexOf = (data: string | Uint8Array): string => Buffer.from(data).toString("hex");

function checksumOf(payload: string): string {
  let sum = 0;
  for (let i = 0; i < payload.length; i++) sum += payload.charCodeAt(i);
  return hexByte(sum & 0xff);
}

export class Connection {
  /** GDB's user has pressed Ctrl-C. Whoever acts on it clears it. */
  isInterrupted = false;
  acknowledges = true;
  private unread = "";
  private lastSent = "";
  private readonly packets: string[] = [];
  private changed = (): void => {};

  constructor(private readonly socket: Socket) {
    socket.setNoDelay(true).setEncoding("latin1");
    socket.on("data", (text: string) => this.take(text));
    socket.on("error", () => socket.destroy());
    socket.on("close", () => this.changed());
  }

  get isClosed(): boolean {
    return this.socket.destroyed;
  }

  /** Waits until a packet has come. False if none ever will. */
  async hasPacket(): Promise<boolean> {
    while (this.packets.length === 0 && !this.isClosed) {
      await new Promise<void>((resolve) => {
        this.changed = resolve;
      });
    }
    return this.packets.length > 0;
  }

  async receive(): Promise<string | undefined> {
    return (await this.hasPacket()) ? this.packets.shift() : undefined;
  }

  send(payload: string): void {
    const escaped = payload.replace(/[#$}*]/g, (special) => `}${String.fromCharCode(special.charCodeAt(0) ^ 0x20)}`);
    this.lastSent = `$${escaped}#${checksumOf(escaped)}`;
    this.write(this.lastSent);
  }

  /** Shows lines on GDB's console. It listens for them only while the guest runs, and during a `monitor` command. */
  print(lines: readonly string[]): void {
    for (const line of lines) this.send(`O${hexOf(`${line}\n`)}`);
  }

  close(): void {
    this.socket.destroySoon();
  }

  private write(text: string): void {
    if (this.socket.writable) this.socket.write(text, "latin1");
  }

  /** Anything but the protocol ends the connection, so a web page cannot slip packets into a request to this port. */
  private take(text: string): void {
    this.unread += text;
    for (let match = TOKEN.exec(this.unread); match; match = TOKEN.exec(this.unread)) {
      const [whole, payload, checksum] = match;
      this.unread = this.unread.slice(whole.length);
      if (payload !== undefined) {
        const isIntact = checksum.toLowerCase() === checksumOf(payload);
        if (this.acknowledges) this.write(isIntact ? "+" : "-");
        if (isIntact) this.packets.push(payload);
      } else if (whole === CTRL_C) this.isInterrupted = true;
      else if (whole === "-") this.write(this.lastSent);
      else if (whole !== "+") {
        this.socket.destroy();
        return;
      }
    }
    if (this.unread.length > 2 * MAX_PACKET_BYTES) this.socket.destroy();
    this.changed();
  }
}

/**
 * Listens on loopback for the first client that sends a packet, and then for no other. `listening` is told the address,
 * since port 0 stands for any that is free. Gives undefined if `signal` is aborted first.
 */
export function acceptGdb(
  port: number,
  listening: (address: string) => void,
  signal?: AbortSignal,
): Promise<Connection | undefined> {
  return new Promise((resolve, reject) => {
    const candidates = new Set<Socket>();
    const settle = (connection?: Connection): void => {
      server.close();
      signal?.removeEventListener("abort", giveUp);
      for (const socket of candidates) socket.destroy();
      resolve(connection);
    };
    const giveUp = (): void => settle();
    const server = createServer(async (socket) => {
      const connection = new Connection(socket);
      candidates.add(socket);
      const isGdb = await connection.hasPacket();
      candidates.delete(socket);
      if (isGdb && server.listening) settle(connection);
      else socket.destroy();
    });
    server.on("error", ({ code, message }: NodeJS.ErrnoException) => {
      const cause = { EADDRINUSE: "is in use", EACCES: "is not open to you" }[code ?? ""] ?? `failed (${message})`;
      reject(new InputError(`--gdb: port ${port} ${cause}; give another, or 0 for any that is free`));
    });
    server.listen(port, LOOPBACK, () => {
      if (signal?.aborted) return giveUp();
      signal?.addEventListener("abort", giveUp);
      listening(`${LOOPBACK}:${(server.address() as { port: number }).port}`);
    });
  });
}
