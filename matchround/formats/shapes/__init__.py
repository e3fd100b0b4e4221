"""The layouts that preferences come in. Each module recognises one by its structure, and reads it."""
