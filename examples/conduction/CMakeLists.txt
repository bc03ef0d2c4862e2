cmake_minimum_required(VERSION 3.22)
project(conduction CXX)
find_package(dealrom REQUIRED)
dealrom_add_plugin(conduction conduction.cc)
