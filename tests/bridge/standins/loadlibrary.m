function loadlibrary(file, header, ~, alias)
    assert(isfile(file) && isfile(header));
    setenv(['LOADED_' alias], header);
end
