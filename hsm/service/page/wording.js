// The service words its messages for the command line too. Here they name what the page has.

const PHRASES = [
  [/, or pass --force/g, ""],
  [/ \(`hsm settle`\)/g, ""],
  [/pass --replace to withdraw it/g, "replace it"],
  [/, and pass that file as --machine/g, " in the machine file, and issue it from a terminal"],
  [/\bpass --columns /g, "under Columns, enter "],
  [/\bpass --scale/g, "enter the scale"],
  [/ with --(block|test)\b/g, ""],
  [/--([a-z][a-z-]*)(?=[\s:,;`]|$)(?<=[\s`]--[a-z-]+|^--[a-z-]+)/g, (_, name) => name.replaceAll("-", " ")],
  [/`hsm resume` (finishes|recovers)/g, "Resume $1"],
  [/`([^`]*)`/g, "“$1”"],
  // What a faulty link sent is in the log.
  [/b?(['"])(?:(?!\1).)*\\x[0-9a-f]{2}(?:(?!\1).)*\1(?=$|[\s.,:;)])/g, "unreadable bytes"],
  [/\\x[0-9a-f]{2}|[\u0000-\u0008\u000b-\u001f\u007f-\u009f]/g, "?"],
];

export const plain = (text) => PHRASES.reduce((said, [phrase, instead]) => said.replace(phrase, instead), String(text));
export const capital = (text) => text[0].toUpperCase() + text.slice(1);
export const sentence = (text) => `${capital(plain(text)).replace(/\.$/, "")}.`;
