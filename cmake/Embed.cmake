# dealrom_embed(TARGET NAME FILE) compiles a file's text in, as `extern const char dealrom::embedded::NAME[]`.
function(dealrom_embed target name file)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} text)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/embedded/${name}.cc)
  file(WRITE ${source}.new
       "namespace dealrom::embedded {\nextern const char ${name}[] = R\"EMBEDDED(${text})EMBEDDED\";\n}\n")
  file(COPY_FILE ${source}.new ${source} ONLY_IF_DIFFERENT)
  target_sources(${target} PRIVATE ${source})
  set_source_files_properties(${source} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
endfunction()

# dealrom_embed_bytes(TARGET NAME FILE) does the same for a file that the build makes, or for none. Its bytes end at
# NAME_end.
function(dealrom_embed_bytes target name file)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/embedded/${name}.cc)
  set(bytes)
  if(file)
    set(bytes ".incbin \"${file}\"")
  endif()
  set(text "asm(R\"(.pushsection .rodata\n")
  foreach(symbol dealrom_${name} dealrom_${name}_end)
    string(APPEND text ".global ${symbol}\n.hidden ${symbol}\n${symbol}:\n${bytes}\n")
    set(bytes)
  endforeach()
  file(CONFIGURE OUTPUT ${source} CONTENT "${text}.popsection)\");\n" @ONLY)
  target_sources(${target} PRIVATE ${source})
  set_source_files_properties(${source} PROPERTIES SKIP_PRECOMPILE_HEADERS ON OBJECT_DEPENDS "${file}")
endfunction()
