/** Left to itself, Node ends only once V8 has finished compiling code that will never run, and has freed its heap. */

let isAllowed = false;

/** Says that the command leaves nothing running. */
export function allowEarlyExit(): void {
  isAllowed = true;
}

export function exitIfAllowed(): void {
  if (isAllowed && process.stdout.writableLength + process.stderr.writableLength === 0) process.exit();
}
