/** The constants of files in Linux's interface on x86. */

import { decodeLatin1, decodeUtf8, encodeLatin1, encodeUtf8 } from "../../base/bytes.js";

export const O_RDONLY = 0;
export const O_WRONLY = 1;
export const O_RDWR = 2;
export const O_ACCMODE = 3;
export const O_CREAT = 0o100;
export const O_EXCL = 0o200;
export const O_NOCTTY = 0o400;
export const O_TRUNC = 0o1000;
export const O_APPEND = 0o2000;
export const O_NONBLOCK = 0o4000;
export const O_LARGEFILE = 0o100000;
export const O_DIRECTORY = 0o200000;
export const O_NOFOLLOW = 0o400000;
export const O_CLOEXEC = 0o2000000;
export const O_PATH = 0o10000000;
export const O_TMPFILE = 0o20000000;

/** As an unsigned argument. */
export const AT_FDCWD = -100 >>> 0;
export const AT_SYMLINK_NOFOLLOW = 0x100;
export const AT_REMOVEDIR = 0x200;
export const AT_SYMLINK_FOLLOW = 0x400;
export const AT_EMPTY_PATH = 0x1000;

export const S_IFMT = 0o170000;
export const S_IFIFO = 0o010000;
export const S_IFCHR = 0o020000;
export const S_IFDIR = 0o040000;
export const S_IFREG = 0o100000;
export const S_IFLNK = 0o120000;
export const S_IFSOCK = 0o140000;
export const PERMISSION_BITS = 0o7777;
export const EXECUTE_BITS = 0o111;

export const POLLIN = 1;
export const POLLPRI = 2;
export const POLLOUT = 4;
export const POLLERR = 8;
export const POLLHUP = 0x10;
export const POLLNVAL = 0x20;
export const POLLRDHUP = 0x2000;
/** With POLLRDNORM and POLLWRNORM. */
export const POLL_READABLE = POLLIN | 0x40;
export const POLL_WRITABLE = POLLOUT | 0x100;

export const NAME_MAX = 255;
export const PATH_MAX = 4096;
/** The most symbolic links that one path may lead through. */
export const MAXSYMLINKS = 40;

/** Guests see text as UTF-8, which the kernel holds one character a byte. */
export function asBytes(text: string): string {
  return decodeLatin1(encodeUtf8(text));
}

export function asText(bytes: string): string {
  return decodeUtf8(encodeLatin1(bytes));
}
