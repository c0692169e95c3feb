if exists("b:current_syntax")
  finish
endif

syntax keyword tpmKeyword minimize maximize for if else in and or not
syntax keyword tpmConstant true false inf
syntax match tpmKeyword /\v^\s*(set|param|table|random|var|let|constraint|output)\ze\s+\K/
syntax match tpmKeyword /\v<(from)\ze\s*["']/
syntax match tpmType /\v(\]\s*|^\s*var\s+\k+\s+)@<=(binary|integer|real)>/
syntax match tpmFunction /\v<(sum|min|max|abs|piecewise|all|any|mean|sqrt|exp|log|floor|ceil|len|first|last|prev|next|position|chains|normal|triangular|pert|uniform|gamma|lognormal|bernoulli|returns|prob|sd|path|tour|tree)\ze\s*\(/
syntax match tpmNumber /\v<\d[0-9_]*(\.\d+)?([eE][-+]?\d+)?/
syntax region tpmString start=/\z(["']\)/ skip=/\\./ end=/\z1/ oneline
syntax match tpmComment /#.*/

highlight default link tpmKeyword Keyword
highlight default link tpmConstant Constant
highlight default link tpmType Type
highlight default link tpmFunction Function
highlight default link tpmNumber Number
highlight default link tpmString String
highlight default link tpmComment Comment

let b:current_syntax = "tpm"
