# The extension is the package's __init__, so that its stubs lie beside it.
set(folder ${PROJECT_BINARY_DIR}/python/dealrom)
Python3_add_library(dealrom_python MODULE WITH_SOABI arguments.cc module.cc systems.cc)
target_link_libraries(dealrom_python PRIVATE dealrom::online pybind11::headers)
target_compile_options(dealrom_python PRIVATE -Os)
set_target_properties(dealrom_python PROPERTIES OUTPUT_NAME __init__ LIBRARY_OUTPUT_DIRECTORY ${folder}
                                                CXX_VISIBILITY_PRESET hidden UNITY_BUILD ON)
configure_file(__init__.py ${folder}/__init__.py COPYONLY)
configure_file(__init__.pyi ${folder}/__init__.pyi COPYONLY)
file(TOUCH ${folder}/py.typed)

set(DEALROM_PYTHON_DIR lib/python${Python3_VERSION_MAJOR}.${Python3_VERSION_MINOR}/site-packages
    CACHE STRING "Where the Python module is installed, within the prefix")
file(RELATIVE_PATH to_libraries /${DEALROM_PYTHON_DIR}/dealrom /${CMAKE_INSTALL_LIBDIR})
set_target_properties(dealrom_python PROPERTIES INSTALL_RPATH $ORIGIN/${to_libraries})
install(TARGETS dealrom_python DESTINATION ${DEALROM_PYTHON_DIR}/dealrom)
install(FILES __init__.py __init__.pyi ${folder}/py.typed DESTINATION ${DEALROM_PYTHON_DIR}/dealrom)
