// Each script asks `vss completion` for the candidates, and leaves quoting them to its shell: a name is never evaluated.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are the shells' own expansions

const BASH = [
  "_vss() {",
  "  local word before=() typed=$2",
  "  # Take the quoting off by hand, since eval would run what is typed.",
  '  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do',
  "    word=${word#[\\'\\\"]}",
  "    word=${word/#\\~\\//$HOME/}",
  '    before+=("${word%[\\\'\\"]}")',
  "  done",
  '  IFS= read typed <<<"$typed"',
  "  COMPREPLY=()",
  '  while IFS= read -r word; do COMPREPLY+=("$word"); done \\',
  '    < <("${COMP_WORDS[0]}" completion --typed="$typed" -- bash "${before[@]}" 2>/dev/null)',
  "  if [[ $typed == '$/'* ]]; then",
  "    compopt -o filenames 2>/dev/null",
  "    [[ ${COMPREPLY[0]} == */ ]] && compopt -o nospace 2>/dev/null",
  "  fi",
  "  return 0",
  "}",
  "complete -o default -F _vss vss",
];

const ZSH = [
  "_vss() {",
  "  local -a found",
  '  found=(${(f)"$("${words[1]}" completion --typed="${(Q)PREFIX}" -- zsh "${(@Q)words[2,CURRENT-1]}" 2>/dev/null)"})',
  "  (( $#found )) || { _files; return }",
  "  compadd -U -S '' -- ${(M)found:#*/}",
  "  compadd -U -- ${found:#*/}",
  "}",
  "(( $+functions[compdef] )) || { autoload -Uz compinit && compinit }",
  "compdef _vss vss",
];

const POWERSHELL = [
  "Register-ArgumentCompleter -Native -CommandName vss -ScriptBlock {",
  "  param($typed, $line, $cursor)",
  "  $before = @($line.CommandElements | Select-Object -Skip 1 | Where-Object { $_.Extent.EndOffset -lt $cursor } |",
  "    ForEach-Object { $_.Extent.Text.Trim(\"'\", '\"') })",
  "  $typed = $typed.Trim(\"'\", '\"')",
  "  vss completion \"--typed=$typed\" '--' powershell @before 2>$null | ForEach-Object {",
  "    $escaped = [System.Management.Automation.Language.CodeGeneration]::EscapeSingleQuotedStringContent($_)",
  "    $text = if ($_ -match '^[\\w-]+$') { $_ } else { \"'$escaped'\" }",
  "    [System.Management.Automation.CompletionResult]::new($text, $_, 'ParameterValue', $_)",
  "  }",
  "}",
];

export const SCRIPTS = { bash: BASH, zsh: ZSH, powershell: POWERSHELL };
export type Shell = keyof typeof SCRIPTS;
