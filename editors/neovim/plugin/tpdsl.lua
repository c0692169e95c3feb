-- Set vim.g.tpdsl_path if tpdsl is not on the PATH.
local group = vim.api.nvim_create_augroup("tpdsl", {})
local client

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  group = group,
  pattern = "*.tpm",
  command = "set filetype=tpm",
})

vim.api.nvim_create_autocmd("FileType", {
  group = group,
  pattern = "tpm",
  callback = function(event)
    vim.bo[event.buf].commentstring = "# %s"
    local server = { name = "tpdsl", cmd = { vim.g.tpdsl_path or "tpdsl", "lsp" } }
    if vim.lsp.start then
      vim.lsp.start(server)
    else -- Neovim 0.7
      client = client or vim.lsp.start_client(server)
      vim.lsp.buf_attach_client(event.buf, client)
    end
  end,
})
