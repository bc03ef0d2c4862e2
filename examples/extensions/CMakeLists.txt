cmake_minimum_required(VERSION 3.22)
project(extensions CXX)
find_package(dealrom REQUIRED)
dealrom_add_plugin(extensions extensions.cc)
