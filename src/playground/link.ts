/**
 * A set-up as the fragment of a link, which a browser never sends to a server:
 *
 *   #v1.BASE64URL(DEFLATE(the set-up as JSON, a zero byte, the bytes of its ELF file if it has one))
 */
import { deflateSync } from "fflate";
import { concatBytes, decodeLatin1, decodeUtf8, encodeLatin1, encodeUtf8 } from "../base/bytes.js";
import { InputError } from "../base/errors.js";
import { isGroup, SettingError, validate } from "../base/settings.js";
import { inflate } from "./inflate.js";
import { type Setup, setupSchema } from "./setup.js";

const LINK_VERSION = 1;

/** Half of what Chromium opens. */
const MAX_FRAGMENT_CHARACTERS = 1_000_000;
const MAX_CONTENT_BYTES = 4 << 20;

const DAMAGED = "this link is damaged or cut short; copy all of it again";

/** Undefined if the set-up is too large for a link. */
export function fragmentOf(setup: Setup): string | undefined {
  const json = JSON.stringify(setup, (key, value) => (key === "bytes" ? undefined : value));
  const file = "bytes" in setup.program ? [setup.program.bytes] : [];
  const contents = concatBytes([encodeUtf8(`${json}\0`), ...file]);
  if (contents.length > MAX_CONTENT_BYTES) return undefined;
  const digits = btoa(decodeLatin1(deflateSync(contents))).replace(/=+$/, "");
  if (digits.length > MAX_FRAGMENT_CHARACTERS) return undefined;
  return `#v${LINK_VERSION}.${digits.replaceAll("+", "-").replaceAll("/", "_")}`;
}

function unpack(digits: string): unknown {
  const compressed = encodeLatin1(atob(digits.replaceAll("-", "+").replaceAll("_", "/")));
  const contents = inflate(compressed, MAX_CONTENT_BYTES) ?? new Uint8Array(0);
  const end = contents.indexOf(0);
  const data: unknown = JSON.parse(decodeUtf8(contents.subarray(0, Math.max(0, end))));
  if (isGroup(data) && isGroup(data.program) && "file" in data.program) data.program.bytes = contents.slice(end + 1);
  return data;
}

/** Takes a link to any copy of the page, or its fragment alone. Mail may have broken it into lines. */
export function setupOf(link: string): Setup {
  const [, version, digits] = /#v(\d+)\.([\w-]*)[^#]*$/.exec(link.replace(/\s/g, "")) ?? [];
  if (version === undefined) throw new InputError("this link holds no set-up; one that does has #v1. in it");
  if (Number(version) > LINK_VERSION) {
    throw new InputError("this link is from a newer Faultline; upgrade, and write the page again");
  }
  try {
    return validate(setupSchema, unpack(digits));
  } catch (error) {
    throw new InputError(error instanceof SettingError ? `this link is damaged: ${error.message}` : DAMAGED);
  }
}
