// Counts, sorts and serialises the words of a text. Usage: words.js FILE
const lines = require("node:fs").readFileSync(process.argv[2], "utf8").split("\n");
const counts = new Map();
for (const line of lines) for (const word of line.match(/\w+/g) ?? []) counts.set(word, (counts.get(word) ?? 0) + 1);
const rows = [...counts].map(([word, count]) => ({ word, count }));
rows.sort((a, b) => b.count - a.count || (a.word < b.word ? -1 : 1));
const text = JSON.stringify(rows);
console.log(text.length, JSON.parse(text)[0].word);
